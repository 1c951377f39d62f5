"""GroundTask to plain STRIPS with action costs, and a classical planner's plan back."""
