"""What all tables share: bytes -> text -> cells -> a header, a body and the meaning of each column."""
