"""The paper's figures and claims, beside ours."""
