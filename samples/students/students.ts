import { AlreadyEnrolled, Student, type StudentApi } from "./contract.js";

const student = (name: string, age: number, enrolledAt?: Date): Student =>
  Object.assign(new Student(), { name, age, enrolledAt });

export class Students implements StudentApi {
  private readonly register = [student("Mike", 23, new Date("2024-09-02T08:00:00Z")), student("Lena", 17)];

  async byName(name: string) {
    return this.register.find((student) => student.name === name);
  }

  async all() {
    return this.register;
  }

  // The argument is a Student instance, and its rules have passed.
  async enroll(student: Student) {
    const known = this.register.find(({ name }) => name === student.name);
    if (known) throw Object.assign(new AlreadyEnrolled(), { student: known.name, since: known.enrolledAt });
    student.enrolledAt ??= new Date();
    this.register.push(student);
    return student;
  }
}
