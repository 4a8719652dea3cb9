"""The independent verifier of docs/certificates.md. It imports nothing from the rest of bell-certify."""
