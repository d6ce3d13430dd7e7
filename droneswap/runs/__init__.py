"""What plans, simulations and live runs share: setting depots up, stopping them, and summing up."""
