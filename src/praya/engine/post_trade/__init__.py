"""What follows from trades: closing quotations, busts and transfers."""
