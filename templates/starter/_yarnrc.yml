# Only Yarn reads this file. `zerogen dev` does not run under Plug'n'Play.
nodeLinker: node-modules
