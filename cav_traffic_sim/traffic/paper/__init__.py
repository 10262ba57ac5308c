"""The paper's traffic: a module for each of its four steps, working on one table of vehicles."""
