"""The HTTP API, the dispatcher, the ledger and the store. Private: use HTTP."""
