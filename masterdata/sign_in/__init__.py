"""People, as an OpenID Connect provider vouches for them."""
