"""Speed and memory, as ratios measured side by side. README.md here has the method and figures."""
