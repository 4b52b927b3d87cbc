"""Solve one query with Storm's sound method, and print the value of the initial state.

    python benchmarks/with_storm.py MODEL QUERY [CONSTANTS]

It needs `pip install stormpy`. beside_storm.py runs this.
"""

import sys

import stormpy


def value_of(model: str, query: str, constants: str = "") -> float:
    program = stormpy.parse_prism_program(model, prism_compatibility=True)
    if constants:
        program = stormpy.instantiate_constants(program, constants)[0]
    properties = stormpy.parse_properties(query, program)
    built = stormpy.build_model(program, properties)
    result = stormpy.model_checking(
        built, properties[0], only_initial_states=True, environment=stormpy.environments.sound()
    )
    return result.get_value(built.initial_states[0])


if __name__ == "__main__":
    print("Result:", value_of(*sys.argv[1:]))
