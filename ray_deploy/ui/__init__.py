"""The terminal, the HTML report and the figures. They draw records that others have made."""
