"""One planning cycle: tracking, prediction, manoeuvres, the QP, cost, platoons and the guard."""
