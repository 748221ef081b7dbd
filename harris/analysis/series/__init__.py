"""The paper's evidence: λ̂ through time, its spikes, its monthly series and its lasting changes."""
