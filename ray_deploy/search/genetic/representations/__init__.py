"""Representations, which differ in their crossover (section III-B of the paper).

All store a deployment as one ECU for each unit, so that migrants need no translation. Each module
defines the routine `crossover(problem, mother, father, children, scratch, stream)`. It fills the
two rows of `children` with deployments that keep the location and apart rules, or returns False.
`scratch` has room for one number for each unit and each ECU.
"""
