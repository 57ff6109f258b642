"""Any source of a graph -> checked, immutable CSR arrays."""
