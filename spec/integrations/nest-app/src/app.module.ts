import { type CanActivate, type ExecutionContext, Injectable, Module } from "@nestjs/common";
import { APP_GUARD } from "@nestjs/core";
import { TypeOrmModule } from "@nestjs/typeorm";
import { RemotingController } from "./remoting.controller";
import { User } from "./users.contract";
import { UsersService } from "./users.service";

@Injectable()
class TokenGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    return context.switchToHttp().getRequest().headers.authorization === "Bearer demo";
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: "sqljs", entities: [User], synchronize: true }),
    TypeOrmModule.forFeature([User]),
  ],
  controllers: [RemotingController],
  providers: [UsersService, { provide: APP_GUARD, useClass: TokenGuard }],
})
export class AppModule {}
