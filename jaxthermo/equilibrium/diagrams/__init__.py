"""Phase diagrams, traced from many equilibria."""
