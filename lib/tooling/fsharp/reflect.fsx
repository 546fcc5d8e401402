// Prints the types of a compiled Fable.Remoting API as one line of JSON. graph.ts has its shape.
// Nothing in the assembly is run.
open System
open System.Collections.Generic
open System.IO
open System.Reflection
open System.Runtime.Loader
open System.Text.Json
open System.Text.Json.Nodes
open FSharp.Reflection

let request = JsonNode.Parse(Environment.GetEnvironmentVariable "CLASS_REMOTING_REQUEST")
let assemblyPath = string request["assembly"]
let anyAccess = BindingFlags.Public ||| BindingFlags.NonPublic

/// A class library's output folder lacks its packages. Its deps.json says where NuGet keeps them.
let packageFiles () =
    let deps = Path.ChangeExtension(assemblyPath, ".deps.json")
    let home = Environment.GetFolderPath Environment.SpecialFolder.UserProfile
    let root =
        Environment.GetEnvironmentVariable "NUGET_PACKAGES"
        |> Option.ofObj
        |> Option.defaultValue (Path.Combine(home, ".nuget", "packages"))
    [ if File.Exists deps then
          for target in JsonNode.Parse(File.ReadAllText deps).["targets"].AsObject() do
              for library in target.Value.AsObject() do
                  match library.Value["runtime"] with
                  | null -> ()
                  | files -> for file in files.AsObject() -> Path.Combine(root, library.Key.ToLowerInvariant(), file.Key) ]

type Context() =
    inherit AssemblyLoadContext()

    override context.Load name =
        // FSharp.Reflection knows a record only by the attributes of its own FSharp.Core, whatever version was asked for.
        if name.Name = "FSharp.Core" then
            typeof<unit>.Assembly
        else
            let file = name.Name + ".dll"
            Path.Combine(Path.GetDirectoryName assemblyPath, file) :: packageFiles ()
            |> List.tryFind (fun path -> Path.GetFileName path = file && File.Exists path)
            |> Option.map context.LoadFromAssemblyPath
            |> Option.toObj

let attribute name (all: CustomAttributeData seq) =
    all |> Seq.tryFind (fun data -> data.AttributeType.Name = name + "Attribute")

let has name (t: Type) = (attribute name (t.GetCustomAttributesData())).IsSome
let definitionOf (t: Type) = if t.IsGenericType then t.GetGenericTypeDefinition() else t
let fullName t = (definitionOf t).FullName.Replace('+', '.')
let isRecord t = FSharpType.IsRecord(t, anyAccess)
let isAsync t =
    List.contains (fullName t) [ "Microsoft.FSharp.Control.FSharpAsync`1"; "System.Threading.Tasks.Task`1" ]

let rec uncurried (t: Type) =
    if FSharpType.IsFunction t then
        let parameter, rest = FSharpType.GetFunctionElements t
        let parameters, result = uncurried rest
        parameter :: parameters, result
    else
        [], t

let types = List<obj>()
let ids = Dictionary<Type, int>()
let visiting = Stack<Type>()

let rec idOf (t: Type) =
    match ids.TryGetValue t with
    | true, id -> id
    | _ ->
        let id = types.Count
        ids[t] <- id
        types.Add null
        visiting.Push t
        types[id] <- describe t
        visiting.Pop() |> ignore
        id

and describe (t: Type) : obj =
    let name = if t.IsArray then "[]" else fullName t
    let named kind parts (members: obj) = box {| kind = kind; name = name; parts = parts; members = members |}
    let idsOf (parts: Type seq) = [ for part in parts -> idOf part ]
    let isEndless = (visiting |> Seq.filter (fun outer -> definitionOf outer = definitionOf t) |> Seq.length) > 8
    if t.IsArray then
        if t.IsSZArray then named "other" [ idOf (t.GetElementType()) ] [||] else named "grid" [] [||]
    elif FSharpType.IsTuple t then
        named "tuple" (idsOf (FSharpType.GetTupleElements t)) [||]
    elif FSharpType.IsFunction t then
        named "function" [] [||]
    elif t.IsEnum then
        let members =
            [ for field in t.GetFields(BindingFlags.Public ||| BindingFlags.Static) ->
                  {| name = field.Name; value = string (field.GetRawConstantValue()) |} ]
        named (if has "Flags" t then "flags" else "enum") [] members
    elif t.Assembly = typeof<unit>.Assembly || not (isRecord t || FSharpType.IsUnion(t, anyAccess)) then
        named "other" (idsOf t.GenericTypeArguments) [||]
    elif isEndless && not (t.Name.StartsWith "<>") then
        named "endless" [] [||]
    elif isRecord t then
        let fields =
            [ for field in FSharpType.GetRecordFields(t, anyAccess) -> {| name = field.Name; ``type`` = idOf field.PropertyType |} ]
        if t.Name.StartsWith "<>" then named "anonymous" [] fields
        else named "record" (idsOf t.GenericTypeArguments) fields
    elif has "Erase" t || has "Pojo" t then
        named "erased" [] [||]
    else
        let cases =
            [ for case in FSharpType.GetUnionCases(t, anyAccess) ->
                  {| name = case.Name
                     compiledName =
                      attribute "CompiledName" (case.GetCustomAttributesData())
                      |> Option.map (fun data -> string data.ConstructorArguments[0].Value)
                      |> Option.toObj
                     fields = idsOf [ for field in case.GetFields() -> field.PropertyType ] |} ]
        named (if has "StringEnum" t then "stringEnum" else "union") (idsOf t.GenericTypeArguments) cases

let serviceOf (api: Type) =
    let methods =
        [ for field in FSharpType.GetRecordFields(api, anyAccess) do
              let parameters, result = uncurried field.PropertyType
              {| name = field.Name
                 args = List.map idOf parameters
                 returns = if isAsync result then Nullable(idOf result.GenericTypeArguments[0]) else Nullable() |} ]
    {| name = api.Name; fullName = fullName api; methods = methods |}

let looksLikeApi (t: Type) =
    FSharpType.GetRecordFields(t, anyAccess)
    |> Array.exists (fun field -> isAsync (snd (uncurried field.PropertyType)))

let find (all: Type[]) (wanted: string) =
    let namesOf = Seq.map fullName >> String.concat ", "
    let isWanted t = ("." + (fullName t).Split('`').[0]).EndsWith("." + wanted.Split('`').[0], StringComparison.Ordinal)
    let found = all |> Array.filter (fun t -> not (t.Name.Contains '@') && isWanted t && isRecord t)
    let exact = found |> Array.filter (fun t -> fullName t = wanted)
    match (if exact.Length = 1 then exact else found) with
    | [| api |] when api.IsGenericTypeDefinition ->
        failwith $"{wanted} is generic, and an assembly does not say what it is used with. Name a record that is not"
    | [| api |] -> api
    | [||] ->
        let apis = all |> Array.filter (fun t -> try isRecord t && looksLikeApi t with _ -> false)
        let hint = if apis.Length = 0 then "It has no record of async functions" else $"Its APIs are: {namesOf apis}"
        failwith $"the assembly has no record named {wanted}. {hint}"
    | several -> failwith $"{wanted} names several records. Choose one of: {namesOf several}"

let answer () =
    let all =
        try
            Context().LoadFromAssemblyPath(assemblyPath).GetTypes()
        with :? ReflectionTypeLoadException as partly ->
            partly.Types |> Array.filter (isNull >> not)
    let services = [ for wanted in request["types"].AsArray() -> find all (string wanted) ] |> List.distinct
    box {| services = List.map serviceOf services; types = types |}

let failure (message: string) = box {| error = message.Trim() |}

let outcome =
    try
        answer ()
    with
    | :? BadImageFormatException -> failure $"{assemblyPath} is no .NET assembly that can be loaded. Name the .dll in bin"
    | :? FileNotFoundException as missing ->
        failure $"the assembly needs {missing.FileName}. Run dotnet publish, and name the .dll that it writes"
    | error -> failure error.Message

printfn "%s" (JsonSerializer.Serialize outcome)
