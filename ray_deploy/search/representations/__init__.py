"""The paper's two representations, which differ in their crossover (section III-B).

Both store a deployment as one ECU for each unit, so that migrants need no translation.
"""
