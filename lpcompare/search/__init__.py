"""The one branch and bound. It knows neither problem."""
