"""What a family is made of, what a fit gives, and the model parts that families share."""
