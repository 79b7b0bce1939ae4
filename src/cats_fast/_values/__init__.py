"""What every layer speaks: errors, ids, numbers, ticks, and the engines' `Instance`."""
