"""Order early, or hold money back for spot buys: Kipp Martin, Optimal Procurement with Spot Purchases."""
