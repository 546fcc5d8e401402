export { SignUp as default } from "@/ui/account";
