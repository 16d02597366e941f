"""What a spec means. `syntax` parses it, `resolve` finds its stages, and `registry` lists ours."""
