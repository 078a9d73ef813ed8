import Type, {
  type Static,
  type TObject,
  type TProperties,
  type TSchema,
  type TString,
  type TUnsafe,
} from 'typebox'
import { Compile } from 'typebox/compile'
import type { TLocalizedValidationError } from 'typebox/error'
import { Settings } from 'typebox/system'
import { fieldProblem, note, type FieldNote } from './problem.js'

// A refusal lists every bad field, and TypeBox would stop at eight.
Settings.Set({ maxErrors: 200 })

type Options = Record<string, unknown>

/** An object that takes no other properties. One with a `title` becomes a named schema in OpenAPI. */
export const Closed = <P extends TProperties>(properties: P, options: Options = {}): TObject<P> =>
  Type.Object(properties, { ...options, additionalProperties: false })

/** A list of types instead of a union: it serialises without trial validation, and fails with one error. */
export function Nullable<S extends TSchema>(schema: S): TUnsafe<Static<S> | null> {
  const { type } = schema as Options
  return Type.Unsafe<Static<S> | null>({ ...schema, type: [type, 'null'] })
}

export const OneOf = <const V extends readonly string[]>(
  values: V,
  options: Options = {},
): TUnsafe<V[number]> => Type.Unsafe<V[number]>({ ...options, type: 'string', enum: values })

/** One value or a list of them. In a query string or a flag, commas make the list. */
export const Several = <S extends TSchema>(one: S, description: string): TUnsafe<Static<S> | Static<S>[]> =>
  Type.Unsafe({ description, anyOf: [one, Type.Array(one, { minItems: 1 })] })

/** Text from a query string or a flag, as the list that it stands for if the schema takes one. */
export function splitIfSeveral(schema: object, value: unknown): unknown {
  const takesList = (schema as { anyOf?: Options[] }).anyOf?.some(({ type }) => type === 'array')
  return takesList && String(value).includes(',') ? String(value).split(/\s*,\s*/) : value
}

export const Dictionary = <S extends TSchema>(
  value: S,
  options: Options = {},
): TUnsafe<Record<string, Static<S>>> =>
  Type.Unsafe({ ...options, type: 'object', additionalProperties: value })

export const AnyObject = (options: Options = {}): TUnsafe<Record<string, unknown>> =>
  Type.Unsafe({ ...options, type: 'object', additionalProperties: true })

const PATTERN_RULES = new Map<string, string>()

/** Text that fits a pattern. A refusal gives the rule in words, which should start with "must". */
export function Matching(pattern: string, rule: string, options: Options = {}): TString {
  PATTERN_RULES.set(pattern, rule)
  return Type.String({ ...options, pattern })
}

export const Time = Type.String({ format: 'date-time' })
export const Name = Matching('^(?!\\s*$)\\P{Cc}+$', 'must be one line of text', { maxLength: 100 })

export const Email = Matching(
  "^[\\w.!#$%&'*+/=?^`{|}~-]+@[a-zA-Z\\d-]+(\\.[a-zA-Z\\d-]+)*$",
  'must be one e-mail address',
  { maxLength: 254, examples: ['manager@example.com'] },
)

function toNotes(error: TLocalizedValidationError): FieldNote[] {
  const path = error.instancePath.split('/').slice(1)
  const at = (...more: string[]) => [...path, ...more].join('.') || 'body'
  switch (error.keyword) {
    case 'required':
      return error.params.requiredProperties.map((name) => note(at(name), 'required', 'is required'))
    case 'boolean':
      return [note(at(), 'unknown', 'is not known here; check its spelling')]
    case 'additionalProperties':
    case 'anyOf':
      return []
    case 'enum':
      return [note(at(), 'invalid', `must be one of ${error.params.allowedValues.join(', ')}`)]
    case 'pattern':
      return [note(at(), 'invalid', PATTERN_RULES.get(String(error.params.pattern)) ?? error.message)]
    case 'format':
      return [
        note(
          at(),
          'invalid',
          error.params.format === 'date-time' ? 'must be a time such as 2026-03-04T15:00:00Z' : error.message,
        ),
      ]
    case 'maxLength':
      return [note(at(), 'too_long', `is longer than ${error.params.limit} characters`)]
    default:
      return [note(at(), 'invalid', error.message)]
  }
}

/** Compiles a schema to a function that lists what is wrong with a value. Nothing is coerced or dropped. */
export function checker(schema: TSchema): (value: unknown) => FieldNote[] {
  const validator = Compile(schema)
  return (value) => {
    if (validator.Check(value)) return []
    const errors = validator.Errors(value)
    // Of the forms that a value could take, those of another type have nothing to add.
    const isBeside = ({ keyword, schemaPath }: TLocalizedValidationError) =>
      keyword === 'type' && schemaPath.includes('/anyOf/')
    const notes = errors.filter((error) => !isBeside(error)).flatMap(toNotes)
    return notes.length > 0 ? notes : errors.flatMap(toNotes)
  }
}

export function parse<S extends TSchema>(schema: S, value: unknown): Static<S> {
  const errors = checker(schema)(value)
  if (errors.length > 0) throw fieldProblem(errors)
  return value as Static<S>
}

export const Money = (description: string, isSigned = false): Type.TString =>
  Matching(
    `^${isSigned ? '-?' : ''}\\d{1,15}(\\.\\d{1,4})?$`,
    `must be an amount as text, such as "12.50"${isSigned ? ' or "-12.50"' : ''}`,
    {
      description,
      examples: ['12.50'],
    },
  )
