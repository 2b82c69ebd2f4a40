<?xml version="1.0" encoding="UTF-8"?>
<!--
  Halfpenny's additions to QuickFIX's stock FIX42.xml. They only concern what the venue reads:
  all that it sends passes the stock dictionary. `halfpenny init` writes the two merged.
-->
<additions>
  <messages>
    <message name="Logon">
      <field name="Username"/>
      <field name="Password"/>
    </message>
    <message name="NewOrderSingle">
      <field name="TradingSessionID"/>
      <field name="Portfolio"/>
      <field name="InternalMatch"/>
      <field name="NetBuy"/>
      <field name="NetSell"/>
      <field name="NoSelfTrade"/>
      <field name="CapitalCommitment"/>
    </message>
    <message name="OrderCancelReplaceRequest">
      <field name="TradingSessionID"/>
      <field name="Portfolio"/>
      <field name="InternalMatch"/>
      <field name="NetBuy"/>
      <field name="NetSell"/>
      <field name="NoSelfTrade"/>
      <field name="CapitalCommitment"/>
    </message>
    <!-- Outside the group these hold for the whole list. A missing field costs only its order. -->
    <message name="NewOrderList">
      <field name="TradingSessionID"/>
      <field name="InternalMatch"/>
      <field name="NetBuy"/>
      <field name="NetSell"/>
      <group name="NoOrders">
        <field name="ListSeqNo"/>
        <field name="Symbol"/>
        <field name="Side"/>
        <field name="TradingSessionID"/>
        <field name="Portfolio"/>
        <field name="InternalMatch"/>
        <field name="NetBuy"/>
        <field name="NetSell"/>
        <field name="NoSelfTrade"/>
        <field name="CapitalCommitment"/>
      </group>
    </message>
  </messages>

  <fields>
    <field number="553" name="Username" type="STRING"/>
    <field number="554" name="Password" type="STRING"/>
    <field number="7928" name="NoSelfTrade" type="STRING"/>
    <field number="9701" name="Portfolio" type="STRING"/>
    <field number="9702" name="InternalMatch" type="STRING"/>
    <field number="9703" name="NetBuy" type="STRING"/>
    <field number="9704" name="NetSell" type="STRING"/>
    <field number="9705" name="CapitalCommitment" type="STRING"/>
  </fields>

  <!-- The venue checks these values itself, so that a bad one is refused by name. -->
  <as-text>
    <field name="ExecInst"/>
    <field name="ForexReq"/>
    <field name="LocateReqd"/>
    <field name="MaxFloor"/>
    <field name="MinQty"/>
    <field name="OrdType"/>
    <field name="OrderQty"/>
    <field name="Price"/>
    <field name="ProcessCode"/>
    <field name="Rule80A"/>
    <field name="SecurityType"/>
    <field name="SettlmntTyp"/>
    <field name="Side"/>
    <field name="StopPx"/>
    <field name="TimeInForce"/>
  </as-text>
</additions>
