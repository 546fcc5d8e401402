import { CallError } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { AlreadyEnrolled, Student, StudentApi } from "./contract.js";

const named = (name: string, age: number) => Object.assign(new Student(), { name, age });

export async function tour(baseUrl: string): Promise<void> {
  const students = createClient(StudentApi, { baseUrl });

  console.log("All students:", await students.all());
  console.log("Is Mike an adult?", (await students.byName("Mike"))?.isAdult());

  const refused = await attempt(students.enroll(named("Tom", -3)));
  if (!refused.ok && refused.error instanceof CallError) console.log("A refused argument:", refused.error.issues);

  try {
    await students.enroll(named("Mike", 23));
  } catch (error) {
    if (!(error instanceof AlreadyEnrolled)) throw error;
    console.log("A typed error: AlreadyEnrolled,", error.student, "since", error.since);
  }
}
