"""What `pocs` and `ist` share: one iteration in the frequency-wavenumber domain.

`reference` states it in plain NumPy. Jobs run `method`, whose `iteration` drives the compiled `kernel`.
"""
