"""One panel a file. The add-on finds them by itself; a sub-panel derives from `base.SubPanel`."""
