// Shared by the server and every client.
import { arg, field, remote, service, t, unimplemented } from "class-remoting";
import { Length, Min } from "class-validator";

export class Student {
  @field(t.string) @Length(1, 80) name!: string;
  @field(t.int) @Min(0) age!: number;
  @field(t.option(t.date)) enrolledAt?: Date;

  isAdult(): boolean {
    return this.age >= 18;
  }
}

export class AlreadyEnrolled extends Error {
  @field(t.string) student!: string;
  @field(t.option(t.date)) since?: Date;
}

@service("StudentApi", { description: "The register of a small school." })
export class StudentApi {
  @remote({
    args: [arg("name", t.string)],
    returns: t.option(Student),
    idempotent: true,
    description: "Finds a student by exact name.",
    examples: [["Mike"]],
  })
  byName(name: string): Promise<Student | undefined> {
    return unimplemented();
  }

  @remote({ returns: t.array(Student), idempotent: true, description: "Lists all students." })
  all(): Promise<Student[]> {
    return unimplemented();
  }

  @remote({
    args: [arg("student", Student)],
    returns: Student,
    throws: { AlreadyEnrolled },
    description: "Adds a student.",
  })
  enroll(student: Student): Promise<Student> {
    return unimplemented();
  }
}
