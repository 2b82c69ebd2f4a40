<?xml version="1.0" encoding="UTF-8"?>
<!--
  Halfpenny's additions to QuickFIX's stock dictionary of each version. They only concern what the
  venue reads: all that it sends passes the stock dictionary, but for 23012 to 23014 where an order
  had them. `halfpenny init` writes FIX 4.2's with these in it.
-->
<additions>
  <messages>
    <message name="Logon">
      <field name="Username"/>
      <field name="Password"/>
      <field name="NextExpectedMsgSeqNum"/>
      <field name="TestMessageIndicator"/>
      <field name="Text"/>
    </message>
    <message name="NewOrderSingle">
      <field name="TradingSessionID"/>
      <field name="Portfolio"/>
      <field name="InternalMatch"/>
      <field name="NetBuy"/>
      <field name="NetSell"/>
      <field name="NoSelfTrade"/>
      <field name="CapitalCommitment"/>
      <field name="ConditionalType"/>
      <field name="ConditionalInteraction"/>
      <field name="InvitationID"/>
    </message>
    <!-- Order systems copy an order's fields into each later request about it. -->
    <message name="OrderCancelReplaceRequest" repeats="NewOrderSingle"/>
    <message name="OrderCancelRequest" repeats="NewOrderSingle"/>
    <message name="OrderStatusRequest" repeats="NewOrderSingle"/>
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
        <field name="ConditionalType"/>
        <field name="ConditionalInteraction"/>
        <field name="InvitationID"/>
      </group>
    </message>
    <message name="MarketDataRequest">
      <field name="Scope"/>
    </message>
  </messages>

  <fields>
    <field number="464" name="TestMessageIndicator" type="BOOLEAN"/>
    <field number="546" name="Scope" type="STRING"/>
    <field number="553" name="Username" type="STRING"/>
    <field number="554" name="Password" type="STRING"/>
    <field number="789" name="NextExpectedMsgSeqNum" type="INT"/>
    <field number="7928" name="NoSelfTrade" type="STRING"/>
    <field number="9701" name="Portfolio" type="STRING"/>
    <field number="9702" name="InternalMatch" type="STRING"/>
    <field number="9703" name="NetBuy" type="STRING"/>
    <field number="9704" name="NetSell" type="STRING"/>
    <field number="9705" name="CapitalCommitment" type="STRING"/>
    <field number="23012" name="ConditionalType" type="STRING"/>
    <field number="23013" name="ConditionalInteraction" type="STRING"/>
    <field number="23014" name="InvitationID" type="STRING"/>
  </fields>

  <!-- The venue checks these values itself, so that a bad one is refused by name. -->
  <as-text>
    <field number="18" name="ExecInst"/>
    <field number="38" name="OrderQty"/>
    <field number="40" name="OrdType"/>
    <field number="44" name="Price"/>
    <field number="47" name="Rule80A"/>
    <field number="54" name="Side"/>
    <field number="59" name="TimeInForce"/>
    <field number="63" name="SettlmntTyp"/>
    <field number="65" name="SymbolSfx"/>
    <field number="81" name="ProcessCode"/>
    <field number="99" name="StopPx"/>
    <field number="110" name="MinQty"/>
    <field number="111" name="MaxFloor"/>
    <field number="114" name="LocateReqd"/>
    <field number="121" name="ForexReq"/>
    <field number="167" name="SecurityType"/>
    <field number="336" name="TradingSessionID"/>
    <field number="528" name="OrderCapacity"/>
    <field number="546" name="Scope"/>
    <field number="1094" name="PegPriceType"/>
    <field number="1138" name="DisplayQty"/>
  </as-text>
</additions>
