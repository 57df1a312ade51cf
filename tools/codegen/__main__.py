from tools.codegen.protoc import generate

generate()
