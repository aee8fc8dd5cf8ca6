import type { ts as Api } from 'ts-morph';
import { loadCompiler } from './bundled.ts';

export const ts = loadCompiler() as typeof Api;

/** A constant has no types of its own, so the ones that are used are listed here. */
export declare namespace ts {
  type ArrowFunction = Api.ArrowFunction;
  type AssertionExpression = Api.AssertionExpression;
  type BinaryExpression = Api.BinaryExpression;
  type BindingName = Api.BindingName;
  type Block = Api.Block;
  type CallExpression = Api.CallExpression;
  type CompilerHost = Api.CompilerHost;
  type CompilerOptions = Api.CompilerOptions;
  type EnumDeclaration = Api.EnumDeclaration;
  type Expression = Api.Expression;
  type FunctionDeclaration = Api.FunctionDeclaration;
  type FunctionExpression = Api.FunctionExpression;
  type Identifier = Api.Identifier;
  type ImportTypeNode = Api.ImportTypeNode;
  type IntersectionType = Api.IntersectionType;
  type LiteralTypeNode = Api.LiteralTypeNode;
  type MethodDeclaration = Api.MethodDeclaration;
  type ModifierFlags = Api.ModifierFlags;
  type ModuleDeclaration = Api.ModuleDeclaration;
  type ModuleResolutionCache = Api.ModuleResolutionCache;
  type ModuleResolutionHost = Api.ModuleResolutionHost;
  type NewExpression = Api.NewExpression;
  type Node = Api.Node;
  type NonNullExpression = Api.NonNullExpression;
  type ObjectLiteralElementLike = Api.ObjectLiteralElementLike;
  type ObjectLiteralExpression = Api.ObjectLiteralExpression;
  type ObjectType = Api.ObjectType;
  type ParameterDeclaration = Api.ParameterDeclaration;
  type ParenthesizedExpression = Api.ParenthesizedExpression;
  type ParseConfigHost = Api.ParseConfigHost;
  type ParsedCommandLine = Api.ParsedCommandLine;
  type Program = Api.Program;
  type PropertyName = Api.PropertyName;
  type ResolvedModuleWithFailedLookupLocations = Api.ResolvedModuleWithFailedLookupLocations;
  type SatisfiesExpression = Api.SatisfiesExpression;
  type Signature = Api.Signature;
  type SourceFile = Api.SourceFile;
  type StringLiteralLike = Api.StringLiteralLike;
  type StringMappingType = Api.StringMappingType;
  type Symbol = Api.Symbol;
  type TemplateLiteralType = Api.TemplateLiteralType;
  type TupleTypeReference = Api.TupleTypeReference;
  type Type = Api.Type;
  type TypeChecker = Api.TypeChecker;
  type TypeNode = Api.TypeNode;
  type TypeParameterDeclaration = Api.TypeParameterDeclaration;
  type TypeReference = Api.TypeReference;
  type UnionType = Api.UnionType;
  type VariableDeclaration = Api.VariableDeclaration;
}
