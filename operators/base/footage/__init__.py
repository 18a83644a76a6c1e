"""What the operators that analyse a clip or animate a picture share."""
