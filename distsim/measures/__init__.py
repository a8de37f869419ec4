"""What is computed: one file for each family of measures."""
