"""The kinds of texture. `table` names them all."""
