"""The back end that runs each island as a Ray actor. Nothing else imports Ray."""
