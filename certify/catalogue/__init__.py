"""Well-known inequalities and behaviours by name, such as `i3322` or `cglmp:3`."""
