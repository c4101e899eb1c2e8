"""How far to trust a result: what to hide, the blind test, the expected SNR and the verdict."""
