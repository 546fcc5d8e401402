namespace Shop

open System
open System.Collections.Generic
open System.Threading.Tasks
open Fable.Core

module Billing =
    type Address = { Street: string; Vat: string option }
    type IClash = { bill: Address -> Async<unit> }

module Shipping =
    type Address = { Dock: int }
    type IClash = { ship: Address -> Async<unit> }

type Pay =
    | Cash
    | Card of number: string * expires: DateOnly
    | Voucher of Guid

type Order = { Id: int64; Total: decimal; Pay: Pay; Note: string option }
type Page<'T> = { Items: 'T list; Total: int }

type Tree<'T> =
    | Leaf
    | Branch of Tree<'T> * 'T * Tree<'T>

type Team = { Name: string; Members: Member list }
and Member = { Leads: Team option }

[<StringEnum>]
type Size =
    | ExtraSmall
    | [<CompiledName("XL")>] ExtraLarge

type Color =
    | Red = 1
    | Green = 2

[<Flags>]
type Access =
    | Read = 1
    | Write = 2

[<Measure>]
type kg

type Email = private Email of string

type Scalars =
    { Bool: bool
      Char: char
      SByte: sbyte
      Byte: byte
      UInt32: uint32
      UInt64: uint64
      Big: bigint
      Weight: float<kg>
      Single: float32
      At: DateTime
      Offset: DateTimeOffset
      Time: TimeOnly
      Span: TimeSpan
      Bytes: byte[]
      Link: Uri
      Count: Nullable<int>
      Maybe: int voption }

type Collections =
    { Array: Size[]
      Seq: int option seq
      Resizable: ResizeArray<Color>
      Set: Set<string>
      HashSet: HashSet<int>
      Map: Map<int * string, Access>
      Dictionary: Dictionary<string, string>
      Long: int * int * int * int * int * int * int * int * string
      Struct: struct (int * Email)
      Choice: Choice<int, string>
      Anonymous: {| Zebra: int; Apple: Pay |} }

// Names that the generated file uses itself, or that are no identifiers.
type Date = { ``day of "week" */ ${x}``: int }
type t = { ``class``: Date }
type ``2nd try'`` = { Value: t }

type IShop =
    { find: int64 -> Async<Result<Order, string>>
      orders: int -> string option -> Task<Page<Order>>
      pages: unit -> Async<Page<Page<int list>>>
      version: Async<string>
      move: Billing.Address * Shipping.Address -> Async<unit>
      tree: Tree<string> -> Async<Tree<int>>
      team: Team -> Async<Team>
      scalars: Scalars -> Async<Scalars>
      collections: Collections -> Async<Collections>
      ``then``: ``2nd try'`` -> Async<``2nd try'``> }

type Renamed =
    | [<CompiledName("Other")>] Named of int
    | Plain

type Nested<'T> =
    | Last of 'T
    | Deeper of Nested<'T list>

type Holder = { Table: Data.DataTable }

type IPartly =
    { fine: int -> Async<int>
      table: unit -> Async<Holder list>
      nested: int option option -> Async<unit>
      unitOption: Async<unit option>
      noneKey: Map<int option, int> -> Async<unit>
      renamed: Renamed -> Async<unit>
      endless: Nested<int> -> Async<unit>
      callback: (int -> int) -> Async<unit>
      grid: int[,] -> Async<unit>
      anything: obj -> Async<unit>
      sync: int -> int }

type IGeneric<'T> = { one: Async<'T> }
