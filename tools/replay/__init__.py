"""In a replay a file gives events, a planner turns them into orders, and a sender sends those."""
