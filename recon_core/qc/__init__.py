"""Quality control: SNR, the blind test and the verdict."""
