"""The bridge node's parts: other stacks' messages in, and the plan back out."""
