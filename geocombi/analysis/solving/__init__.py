"""From a network and its settings to the solver: number the nodes, price the arcs, and table the legs."""
