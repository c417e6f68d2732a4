"""RiskGuard: the controls that risk managers put on trading firms (HMW 9.1)."""
