"""The Kantronics KPC-3+ packet radio modem."""
