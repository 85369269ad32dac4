"""How far each measure moves when a walk is repeated, which is what a change must exceed."""
