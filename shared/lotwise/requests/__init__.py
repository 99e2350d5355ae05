"""What is asked of the services, and what they answer."""
