"""The immutable records, with their failures and exposure. No file is read here."""
