"""The functions and classes that `ray_deploy` exports, and what the commands share with them."""
