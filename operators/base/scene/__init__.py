"""What operators read and change in the .blend: objects, materials and where textures are stored."""
