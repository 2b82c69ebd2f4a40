"""The continuous books. `levels`, `book`, `protection` and `life` serve every kind of book."""
