"""How the vehicle would drive a manoeuvre: one envelope, one policy and one rollout."""
