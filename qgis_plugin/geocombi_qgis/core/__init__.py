"""What the panel and Processing share: the engine, its settings, inputs and results. No widgets."""
