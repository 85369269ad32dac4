"""Private: the live loop, and the threads that keep its sinks from holding it up."""
