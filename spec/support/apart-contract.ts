import { field, remote, service, t, unimplemented } from "class-remoting";
import { Type } from "class-transformer";
import { IsInt, IsString, Min, ValidateNested } from "class-validator";

class Seat {
  @field(t.int) @Min(1) row;
}

class SeatDto {
  @IsInt() row;
  @IsString() label;
}

class HallDto {
  @ValidateNested({ each: true }) @Type(() => SeatDto) seats;
}

@service("Apart")
export class Apart {
  @remote({ args: [t.date], returns: t.date }) date() {
    unimplemented();
  }
  @remote({ args: [t.json] }) json() {
    unimplemented();
  }
  @remote({ args: [t.json] }) slowJson() {
    unimplemented();
  }
  @remote({ args: [t.bigint] }) bigint() {
    unimplemented();
  }
  @remote({ args: [t.decimal] }) decimal() {
    unimplemented();
  }
  @remote({ args: [t.float] }) float() {
    unimplemented();
  }
  @remote({ args: [t.array(Seat)] }) seats() {
    unimplemented();
  }
  @remote({ args: [HallDto] }) hall() {
    unimplemented();
  }
  @remote({ args: [t.bytes], returns: t.string }) upload() {
    unimplemented();
  }
  @remote({ returns: t.bytes }) download() {
    unimplemented();
  }
  @remote({ args: [t.int], returns: t.stream(t.object({ index: t.int, text: t.string })) }) count() {
    unimplemented();
  }
  @remote({ returns: t.object({ rss: t.int, peak: t.int, live: t.int, produced: t.int }) }) memory() {
    unimplemented();
  }
}
