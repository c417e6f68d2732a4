"""One router for each subject. Handlers are async, so that they run in the thread of the market."""
