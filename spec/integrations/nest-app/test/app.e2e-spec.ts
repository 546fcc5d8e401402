import type { INestApplication } from "@nestjs/common";
import { Test } from "@nestjs/testing";
import { createClient } from "class-remoting/client";
import { createTestClient } from "class-remoting/testing";
import request from "supertest";
import { AppModule } from "../src/app.module";
import { RemotingController } from "../src/remoting.controller";
import { User, Users } from "../src/users.contract";

describe("the Users contract (e2e)", () => {
  const ida = { email: "ida@example.com", password: "long enough", bio: "kept" };
  let app: INestApplication;
  let baseUrl: string;
  const users = (token = "demo") => createClient(Users, { baseUrl, auth: { token: () => token } });

  beforeEach(async () => {
    const testingModule = await Test.createTestingModule({ imports: [AppModule] }).compile();
    app = testingModule.createNestApplication({ rawBody: true });
    await app.listen(0, "127.0.0.1");
    baseUrl = `${await app.getUrl()}/api`;
  });
  afterEach(() => app.close());

  it("gives an entity as an instance, without its secrets", async () => {
    const user = await users().create(ida);
    expect([user instanceof User, user.createdAt instanceof Date, user.handle]).toEqual([true, true, "ida"]);
    const { body } = await request(app.getHttpServer())
      .post("/api/Users/update")
      .auth("demo", { type: "bearer" })
      .send([user.id, {}])
      .expect(200);
    expect(Object.keys(body).sort()).toEqual(["bio", "createdAt", "email", "handle", "id"]);
  });

  it("patches only what was sent", async () => {
    const { id } = await users().create(ida);
    expect(await users().update(id, { email: "new@example.com" })).toMatchObject({ handle: "new", bio: "kept" });
  });

  it("runs Nest's guards, and passes on its exceptions", async () => {
    await expect(users("wrong").create(ida)).rejects.toMatchObject({ code: "forbidden" });
    await expect(users().update(9, {})).rejects.toMatchObject({ code: "not_found", message: "There is no user 9" });
    await expect(users().create({ ...ida, email: "x" })).rejects.toMatchObject({ issues: [{ path: [0, "email"] }] });
  });

  it("can be called with no socket", async () => {
    expect((await createTestClient(app.get(RemotingController).api, Users).create(ida)).id).toBe(1);
  });
});
