"""Labels -> entropy, mutual information, NMI, VI and consensus. Knows nothing of graphs."""
