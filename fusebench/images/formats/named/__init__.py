"""These formats hold several named arrays, of which `file.mat:NAME` picks one."""
