import { ApiError } from "class-remoting";
import { createApi } from "class-remoting/server";
import { type Album, MusicStore } from "./contract.js";

export interface Database {
  catalogue: Album[];
  previews: Album[];
}

export const database: Database = {
  catalogue: [
    { id: 1, title: "Harbour Lights", price: "9.90" },
    { id: 2, title: "Night Trains", price: "12.50" },
  ],
  previews: [{ id: 3, title: "Unreleased Sessions", price: "19.00" }],
};

/** Built for each request. It knows nothing of HTTP, so a test can construct it. */
export class Store implements MusicStore {
  private readonly shelf: Album[];

  constructor(database: Database, headers: Readonly<Record<string, string | undefined>>) {
    this.shelf = headers["x-special-edition"] === "true" ? database.previews : database.catalogue;
  }

  async albums() {
    return this.shelf;
  }

  async album(id: number) {
    const album = this.shelf.find((album) => album.id === id);
    if (!album) throw new ApiError("not_found", "There is no such album");
    return album;
  }
}

export const api = createApi().fromContext(MusicStore, (call) => new Store(database, call.headers));
