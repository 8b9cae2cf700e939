"""The numbers G and C: their definition, their values and their asymptotics."""
