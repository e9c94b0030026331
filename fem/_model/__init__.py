"""The description of a structure: materials, sections, elements, supports and loads."""
