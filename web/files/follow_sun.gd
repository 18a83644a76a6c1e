@tool
extends DirectionalLight3D
## Tells a Dynatile material where this sun is. Only a multi-light texture needs that.

@export var material: ShaderMaterial


func _process(_delta: float) -> void:
	if material:
		material.set_shader_parameter("to_sun", global_basis.z)
