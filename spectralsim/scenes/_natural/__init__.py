"""What natural scenes take from photographs: constants, colours and regions."""
