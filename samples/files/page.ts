import { createClient, withOptions } from "class-remoting/client";
import { messagePort } from "class-remoting/socket";
import { ChecksumsApi, FilesApi, type StoredFile } from "./contract.js";

const files = createClient(FilesApi, { multipart: true, timeout: 300_000 });
const checksums = createClient(ChecksumsApi, { transport: messagePort(new Worker("/worker.js", { type: "module" })) });

const picker = document.querySelector("input") as HTMLInputElement;
const bar = document.querySelector("progress") as HTMLProgressElement;
const status = document.querySelector("output") as HTMLOutputElement;
const list = document.querySelector("ul") as HTMLUListElement;

const showProgress = ({ progress = 0 }: { progress?: number }) => (bar.value = progress);
const showError = (error: unknown) => (status.textContent = (error as Error).message);

async function upload(file: File): Promise<void> {
  const content = new Uint8Array(await file.arrayBuffer());
  const stored = await withOptions(files, { onUploadProgress: showProgress }).upload(file.name, content);
  status.textContent = `Uploaded ${stored.name}`;
}

async function download({ name, sha256 }: StoredFile): Promise<void> {
  const content = await withOptions(files, { onDownloadProgress: showProgress }).download(name);
  if ((await checksums.sha256(content)) !== sha256) throw new Error(`${name} did not arrive whole`);
  status.textContent = `Checked ${name}`;
  const href = URL.createObjectURL(new Blob([content as BlobPart]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function show(file: StoredFile): void {
  const { name, size, sha256 } = file;
  const button = Object.assign(document.createElement("button"), { textContent: name });
  button.addEventListener("click", () => void download(file).catch(showError));
  const details = Object.assign(document.createElement("small"), {
    textContent: `${size.toLocaleString()} bytes · ${sha256.slice(0, 12)}`,
  });
  list.appendChild(document.createElement("li")).append(button, details);
}

picker.addEventListener("change", () => {
  const file = picker.files?.[0];
  if (file) upload(file).catch(showError);
});

try {
  for await (const file of files.feed()) show(file);
} catch (error) {
  showError(error);
}
