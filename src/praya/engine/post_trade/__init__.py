"""What follows from trades: closing quotations, busts, transfers and claims of error trades."""
