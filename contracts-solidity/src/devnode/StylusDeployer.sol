// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {ARB_WASM} from "./IArbWasm.sol";

/// @notice Creates, activates and initialises a Stylus program in one transaction, with the interface
/// that `cargo stylus deploy` expects at 0xcEcba2F1DC234f70Dd89F2041029807F8D03A990.
contract StylusDeployer {
    event ContractDeployed(address deployedContract);

    error ContractDeploymentError(bytes bytecode);
    error ContractInitializationError(address newContract, bytes data);
    error InitValueButNotInitData();
    error InsufficientValue(uint256 have, uint256 want);
    error RefundExcessValueError(uint256 excessValue);

    /// @notice Deploys a program. What is left of the value after the data fee and `initValue` comes back.
    /// @param bytecode Creation code that returns the program.
    /// @param initData The first call to the program, or nothing.
    /// @param initValue The value of that call.
    /// @param salt Zero for CREATE. Anything else for CREATE2, at an address that commits to `initData` too.
    function deploy(bytes calldata bytecode, bytes calldata initData, uint256 initValue, bytes32 salt)
        external
        payable
        returns (address program)
    {
        if (msg.value < initValue) revert InsufficientValue(msg.value, initValue);
        if (initData.length == 0 && initValue != 0) revert InitValueButNotInitData();

        program = _create(bytecode, salt == 0 ? salt : initSalt(salt, initData));
        uint256 change = msg.value - initValue;
        if (requiresActivation(program)) {
            (, uint256 dataFee) = ARB_WASM.activateProgram{value: change}(program);
            change -= dataFee;
        }
        if (initData.length != 0) {
            (bool initialised, bytes memory reason) = program.call{value: initValue}(initData);
            if (!initialised) revert ContractInitializationError(program, reason);
        }
        if (change != 0) {
            (bool refunded,) = msg.sender.call{value: change}("");
            if (!refunded) revert RefundExcessValueError(change);
        }
        emit ContractDeployed(program);
    }

    /// @notice The CREATE2 salt that `deploy` derives from its own.
    function initSalt(bytes32 salt, bytes calldata initData) public pure returns (bytes32) {
        return keccak256(bytes.concat(salt, initData));
    }

    /// @notice Whether the code at `program` was never activated, or has expired.
    function requiresActivation(address program) public view returns (bool) {
        try ARB_WASM.codehashVersion(program.codehash) {
            return false;
        } catch {
            return true;
        }
    }

    function _create(bytes memory code, bytes32 salt) private returns (address created) {
        // Solidity has no way to run creation code that it did not compile.
        assembly ("memory-safe") {
            switch salt
            case 0 { created := create(0, add(code, 32), mload(code)) }
            default { created := create2(0, add(code, 32), mload(code), salt) }
        }
        if (created == address(0)) revert ContractDeploymentError(code);
    }
}
