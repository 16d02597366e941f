"""What errors are measured against where no optimum is published."""
